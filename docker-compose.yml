# The cluster on one machine. docs/operations.md has the steps.
# It needs site/tocsin.yaml, and three secrets in .env. None has a default.
name: tocsin

x-tocsin: &tocsin
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than a lease at the default timeout, so that sends in flight are seen to their end.
  stop_grace_period: 60s
  volumes: ["./site:/site:ro"]
  # For the values that the site file writes as env:NAME.
  env_file: [.env]
  environment:
    TOCSIN_SITE: /site/tocsin.yaml
    TOCSIN_DATA_DIR: /tmp/tocsin
    TOCSIN_SECRET_KEY: ${TOCSIN_SECRET_KEY:?Set it in .env}
    TOCSIN_DATABASE_URL: postgresql://tocsin:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/tocsin
    TOCSIN_REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis:6379/0
  depends_on:
    migrate: {condition: service_completed_successfully}
    # Started, not healthy: warnings go out without it.
    redis: {condition: service_started}

x-worker-health: &worker-health
  test: [CMD, python, -c, "import os, sys, time; sys.exit(time.time() - os.path.getmtime('alive') > 15)"]
  interval: 10s
  timeout: 5s
  start_period: 30s

services:
  migrate:
    <<: *tocsin
    command: [tocsin, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *tocsin
    command: [tocsin, serve, --host, 0.0.0.0, --port, "8000", --public-port, "8001"]
    # On loopback, for a proxy that adds TLS.
    ports: ["127.0.0.1:8000:8000", "127.0.0.1:8001:8001"]
    healthcheck:
      test: [CMD, python, -c, "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
      interval: 10s
      timeout: 8s
      start_period: 30s

  urgent-worker:
    <<: *tocsin
    command: [tocsin, worker, --queue, urgent, --alive-file, alive]
    healthcheck: *worker-health

  routine-worker:
    <<: *tocsin
    command: [tocsin, worker, --queue, routine, --alive-file, alive]
    healthcheck: *worker-health

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction, --requirepass, "${REDIS_PASSWORD:?Set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli -h 127.0.0.1 -p 6379 ping | grep -q PONG"]
      interval: 10s
      timeout: 5s

  postgres:
    image: postgres:16-alpine
    restart: unless-stopped
    # Each Tocsin process opens at most 30.
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: tocsin
      POSTGRES_DB: tocsin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, tocsin]
      interval: 5s
      timeout: 5s
      start_period: 30s

volumes:
  redis:
  postgres:
