"""The Celery application: one thin task a stage."""
