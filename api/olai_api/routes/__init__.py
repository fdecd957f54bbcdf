"""A module a family of routes. In the OpenAPI document, a route's name is its id, and its docstring its summary."""
