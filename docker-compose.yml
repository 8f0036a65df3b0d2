# docker compose up             TimescaleDB and the demo, at http://localhost:8080
# docker compose up -d plant    TimescaleDB and ./plant/plant.yaml, at https://HOST:8443
# The log shows a one-time link for the first admin.
name: rotifer

x-rotifer: &rotifer
  build: {context: ., dockerfile: cmd/rotifer/packaging/Dockerfile}
  depends_on:
    database: {condition: service_healthy}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s

x-database: &database
  ROTIFER_DATABASE: postgres://rotifer@database/rotifer?sslmode=disable
  PGPASSFILE: /run/database/pgpass

services:
  # Makes a random password at the first start, and keeps it in a volume.
  password:
    image: alpine:3.22
    network_mode: none
    volumes: ["password:/run/database"]
    command:
      - sh
      - -ec
      - |
        cd /run/database
        if [ ! -s password ]; then head -c 24 /dev/urandom | od -An -tx1 | tr -d ' \n' >password; fi
        echo "*:*:*:rotifer:$$(cat password)" >pgpass

  database:
    image: timescale/timescaledb:2.28.3-pg17
    restart: unless-stopped
    depends_on:
      password: {condition: service_completed_successfully}
    environment:
      POSTGRES_USER: rotifer
      POSTGRES_PASSWORD_FILE: /run/database/password
      TIMESCALEDB_TELEMETRY: "off"
    volumes: ["database:/var/lib/postgresql/data", "password:/run/database:ro"]
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the first start's set-up server answers on the socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, rotifer]
      interval: 3s
      retries: 40

  demo:
    <<: *rotifer
    command: [demo]
    environment: *database
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["demo:/data", "password:/run/database:ro"]

  plant:
    <<: *rotifer
    profiles: [production]
    restart: unless-stopped
    command: [serve, --config, /plant/plant.yaml, --listen, ":8443", --tls]
    environment:
      <<: *database
      ROTIFER_HOST: ${ROTIFER_HOST:-localhost}
    ports: ["8443:8443"]
    volumes: ["plant:/data", "./plant:/plant:ro", "password:/run/database:ro"]
    healthcheck:
      test: [CMD, wget, -q, --no-check-certificate, -O, /dev/null, "https://127.0.0.1:8443/readyz"]
      interval: 15s
      start_period: 30s

volumes:
  password:
  database:
  demo:
  plant:
