# docker compose -f docker/compose.yaml up --detach
# docker compose -f docker/compose.yaml exec pfss cat /data/admin-token
name: pfss

services:
  pfss:
    image: pfss
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        COMMIT: ${COMMIT:-unknown}
    ports:
      # This machine only. Before opening it to others, see docs/operations.md.
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    restart: unless-stopped
    # Time to save every chain.
    stop_grace_period: 2m
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
