# From the repository's root:
#     docker build -f docker/Dockerfile --build-arg COMMIT=$(git rev-parse --short=12 HEAD) -t pfss .

FROM debian:12-slim AS build
WORKDIR /source
COPY tools/scripts/install-packages tools/scripts/
RUN tools/scripts/install-packages build web deb
COPY . .
# Results name the commit, and the build cannot see .git.
ARG COMMIT=unknown
RUN make deb COMMIT="$COMMIT"

FROM debian:12-slim
COPY --from=build /source/build/pfss_*.deb /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/pfss_*.deb \
    && rm -rf /tmp/pfss_*.deb /var/lib/apt/lists/* /var/cache/apt/* \
    && useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin pfss \
    && install -d -o pfss -g pfss -m 700 /data

# As variables, these also reach `docker exec CONTAINER pfss token ...` and the health check.
ENV PFSS_HOST=0.0.0.0 \
    PFSS_PORT=8080 \
    PFSS_DB=/data/pfss.db \
    PFSS_FIRST_TOKEN_FILE=/data/admin-token
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["pfss", "health"]
ENTRYPOINT ["pfss"]
CMD ["serve"]
