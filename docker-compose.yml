# PostgreSQL, the server and a volume. docs/operating.md shows how to make the two secrets.
services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    # PostgreSQL's error messages quote values, so they stay out of its log.
    command: [postgres, -c, log_min_messages=log, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_DB: veilrun
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, as from openssl rand -hex 24}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres, -d, veilrun]
      interval: 2s
      retries: 30

  server:
    build: .
    restart: unless-stopped
    init: true
    stop_grace_period: 25s
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      # Given a superuser, Veilrun creates an ordinary role and works as that, so row-level security binds it.
      DATABASE_URL: postgres://postgres:${POSTGRES_PASSWORD}@postgres:5432/veilrun
      VEILRUN_MASTER_KEY: ${VEILRUN_MASTER_KEY:?Set it in .env, as from openssl rand -base64 32}
      VEILRUN_PREVIOUS_MASTER_KEY: ${VEILRUN_PREVIOUS_MASTER_KEY:-}
      VEILRUN_OPERATOR_EMAIL: ${VEILRUN_OPERATOR_EMAIL:-}
      VEILRUN_OPERATOR_PASSWORD: ${VEILRUN_OPERATOR_PASSWORD:-}
      VEILRUN_EGRESS_ALLOW: ${VEILRUN_EGRESS_ALLOW:-}
      VEILRUN_TRUST_PROXY: ${VEILRUN_TRUST_PROXY:-}
    ports:
      - 127.0.0.1:${PORT:-3000}:3000

volumes:
  database:
