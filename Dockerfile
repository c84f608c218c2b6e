# Any Debian-based image with Node 20.19 or later and npm, whose git is 2.36 or later.
ARG BASE_IMAGE=node:24-bookworm-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
# Dependencies come first, so that a change to the source reuses their layer.
# The package's own `prepare` script would compile, and the source is not here yet.
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE_IMAGE}
# The package's host keys would be the same in every container: the server keeps its own in /data.
# sshd starts dehub through the user's login shell, so that must be a real one.
RUN apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends ca-certificates git git-lfs openssh-server tini \
  && apt-get clean \
  && rm -rf /var/lib/apt/lists/* /etc/ssh/ssh_host_* \
  && groupadd --gid 10001 dehub \
  && useradd --uid 10001 --gid 10001 --no-log-init --no-create-home --home-dir /data --shell /bin/sh dehub \
  && install --directory --owner dehub --group dehub --mode 700 /data \
  && ln --symbolic /app/dist/cli/main.js /usr/local/bin/dehub
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist

ENV NODE_ENV=production DEHUB_DATA=/data DEHUB_HOST=0.0.0.0 DEHUB_PORT=8080
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8080 2222

# The certificate is not checked: it names the public host, and this asks the container itself.
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s CMD ["node", "--eval", "\
  const { DEHUB_TLS_CERT: tls, DEHUB_PORT: port } = process.env; \
  require(tls ? 'https' : 'http') \
    .get({ host: '127.0.0.1', port, path: '/healthz', rejectUnauthorized: false }, \
      ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1)) \
    .on('error', ({ message }) => { console.error(message); process.exit(1); });"]

# tini passes SIGTERM on, and collects the git processes that a stopped verifier leaves behind.
ENTRYPOINT ["tini", "-s", "--", "dehub"]
CMD ["serve"]
