# Put three secrets in .env, make a key, and start: see docs/operations.md.
name: olai

x-olai: &olai
  build: .
  init: true
  environment:
    OLAI_DATABASE_URL: postgresql://olai:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres:5432/olai
    OLAI_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}@redis:6379/0
    OLAI_S3_URL: http://minio:9000
    OLAI_S3_ACCESS_KEY: olai
    OLAI_S3_SECRET_KEY: ${MINIO_PASSWORD:?set MINIO_PASSWORD in .env}
    OLAI_CONCURRENCY: ${OLAI_CONCURRENCY:-2}
    OLAI_RETENTION_DAYS: ${OLAI_RETENTION_DAYS:-}
    OLAI_WEBHOOK_HOSTS: ${OLAI_WEBHOOK_HOSTS:-}
    OLAI_WEBHOOK_SECRET: ${OLAI_WEBHOOK_SECRET:-}

x-role: &role
  <<: *olai
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *olai
    command: [migrate]
    depends_on:
      postgres: { condition: service_healthy }
      minio: { condition: service_healthy }

  api:
    <<: *role
    command: [api, --host, 0.0.0.0]
    ports:
      - ${OLAI_PUBLISH:-127.0.0.1:8470}:8470
    stop_grace_period: 35s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8470/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *role
    command: [worker]
    stop_grace_period: 130s
    healthcheck:
      test: [CMD, olai, worker, --check]
      interval: 60s
      start_period: 30s

  # It saves nothing: the job record refills the queues.
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?}", --save, "", --maxmemory-policy, noeviction]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  # MinIO itself is archived; the default is a maintained fork.
  minio:
    image: ${MINIO_IMAGE:-pgsty/silo:RELEASE.2026-09-03T13-18-01Z}
    restart: unless-stopped
    command: [server, /data]
    environment:
      MINIO_ROOT_USER: olai
      MINIO_ROOT_PASSWORD: ${MINIO_PASSWORD:?}
    volumes:
      - objects:/data
    healthcheck:
      test: [CMD, mc, ready, local]
      interval: 5s
      start_period: 30s

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: olai
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, olai]
      interval: 5s
      start_period: 30s

volumes:
  database:
  objects:
