# `docker compose up` serves on http://127.0.0.1:8080 and prints the admin token. See docs/docker.md.
services:
  dehub:
    build: .
    restart: unless-stopped
    ports:
      - "${DEHUB_PUBLISH:-127.0.0.1:8080}:8080"
    environment:
      # The address that users clone from. Logins by key are bound to it.
      DEHUB_URL: "${DEHUB_URL:-http://127.0.0.1:8080}"
      # Empty means that the server makes one.
      DEHUB_ADMIN_TOKEN: "${DEHUB_ADMIN_TOKEN:-}"
      DEHUB_TRUST_PROXY: "${DEHUB_TRUST_PROXY:-}"
    volumes:
      - data:/data
    # Longer than DEHUB_STOP_SECONDS, so that running pushes finish.
    stop_grace_period: 70s
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
