# `docker compose up` serves on http://127.0.0.1:8080 and ssh://dehub@127.0.0.1:2222, and prints the admin token. See docs/docker.md.
services:
  dehub:
    build: .
    restart: unless-stopped
    ports:
      - "${DEHUB_PUBLISH:-127.0.0.1:8080}:8080"
      - "${DEHUB_PUBLISH_SSH:-127.0.0.1:2222}:2222"
    environment:
      # The address that users clone from. Logins by key are bound to it.
      DEHUB_URL: "${DEHUB_URL:-http://127.0.0.1:8080}"
      DEHUB_SSH_PORT: "2222"
      # Empty means the host of DEHUB_URL, and port 2222.
      DEHUB_SSH_URL: "${DEHUB_SSH_URL:-}"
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
