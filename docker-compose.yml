# PostgreSQL, one API node and any number of workers. The API starts only once a key exists.
# For the three commands that bring it up, see "Docker" in docs/operating.md.

x-maintopt: &maintopt
  build: .
  init: true
  # Settings added here reach every process.
  environment:
    MAINTOPT_DATABASE_URL: postgresql://maintopt@db:5432/maintopt
    # Outside the URL, a password needs no escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password and put it in .env}
    # A proxy on this machine arrives from the gateway of Docker's network, and not from 127.0.0.1. Put that
    # network in .env, such as TRUSTED_PROXIES=172.16.0.0/12, so that pages know that they are served by https.
    MAINTOPT_TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}

x-node: &node
  <<: *maintopt
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  db:
    image: postgres:17
    # The API takes up to 15 and a worker 11, so this is enough for 32 workers. The default is 100.
    command: [postgres, -c, max_connections=400]
    restart: unless-stopped
    environment:
      POSTGRES_USER: maintopt
      POSTGRES_DB: maintopt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password and put it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # By TCP, since the image first runs a server for its own set-up, on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=maintopt]
      interval: 5s
      start_period: 60s

  migrate:
    <<: *maintopt
    command: [migrate]
    depends_on:
      db:
        condition: service_healthy

  api:
    <<: *node
    command: [serve, --host=0.0.0.0, --port=8000, --workers=0]
    ports:
      # Keys travel in the clear until a proxy adds TLS, so by default only this machine gets in.
      - "${API_ADDRESS:-127.0.0.1:8000}:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); assert c.getresponse().status == 200
      interval: 15s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *node
    command: [worker]
    healthcheck:
      test: [CMD, maintopt, worker, --check]
      interval: 60s
      timeout: 15s
      start_period: 30s

volumes:
  database:
