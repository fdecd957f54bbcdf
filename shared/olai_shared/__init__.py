"""What the API and the workers agree on: settings, the job record, the stores and the queue."""
