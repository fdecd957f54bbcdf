"""A module a family of routes. The first line of a route's docstring is its summary in the OpenAPI document."""
