# The cluster on one machine. docs/operations.md has the steps.
# It needs the folders site/ and backups/, and two passwords in .env. Neither password has a default.
name: tocsin

x-logging: &logging
  driver: json-file
  options: {max-size: 20m, max-file: "5"}

x-tocsin: &tocsin
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: ["/tmp:size=512m"]
  mem_limit: 1g
  logging: *logging
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than a lease at the default timeout, so that sends in flight are seen to their end.
  stop_grace_period: 60s
  volumes: ["./site:/site:ro"]
  # For the values that the site file writes as env:NAME. No container is given .env itself.
  env_file: [{path: site.env, required: false}]
  environment: &environment
    TOCSIN_SITE: /site/tocsin.yaml
    TOCSIN_DATA_DIR: /tmp/tocsin
    # Read where it was made, so that there is no copy to get wrong.
    TOCSIN_SECRET_KEY_FILE: /site/tocsin-data/secret.key
    TOCSIN_DATABASE_URL: postgresql://tocsin:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/tocsin
    TOCSIN_REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis:6379/0
    # A proxy on this machine arrives from the network's gateway. Without this, all callers count as one address.
    FORWARDED_ALLOW_IPS: 172.29.86.1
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
  # Run once, by name, for the first-run page. No other container can write in site/.
  setup:
    <<: *tocsin
    profiles: [setup]
    command: [tocsin, serve, --first-run, --host, 0.0.0.0, --port, "8000"]
    restart: "no"
    ports: ["127.0.0.1:8000:8000"]
    mem_limit: 4g
    volumes: ["./site:/site", "./backups:/backups"]
    environment:
      <<: *environment
      TOCSIN_DATA_DIR: /site/tocsin-data
      TOCSIN_BACKUPS_DIR: /backups
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_started}

  migrate:
    <<: *tocsin
    command: [tocsin, migrate]
    restart: "no"
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *tocsin
    command: [tocsin, serve, --host, 0.0.0.0, --port, "8000"]
    # On loopback, for a proxy that adds TLS.
    ports: ["127.0.0.1:8000:8000"]
    # Loading a map and checking a backup each take a process of their own.
    mem_limit: 4g
    volumes: ["./site:/site:ro", "./backups:/backups"]
    environment:
      <<: *environment
      TOCSIN_BACKUPS_DIR: /backups
    healthcheck:
      test: [CMD, python, -c, "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
      interval: 10s
      timeout: 8s
      start_period: 30s

  # In a process of its own, so that no crowd can slow the console.
  public:
    <<: *tocsin
    command: [tocsin, serve, --public-only, --host, 0.0.0.0, --port, "8001"]
    ports: ["127.0.0.1:8001:8001"]
    healthcheck:
      test: [CMD, python, -c, "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1:8001'); c.request('GET', '/alerts'); sys.exit(c.getresponse().status != 200)"]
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
    image: redis:7.4.6-alpine
    mem_limit: 256m
    logging: *logging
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
    image: postgres:16.10-alpine
    mem_limit: 2g
    logging: *logging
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

networks:
  default:
    ipam:
      config: [{subnet: 172.29.86.0/24, gateway: 172.29.86.1}]

volumes:
  redis:
  postgres:
