# An image that runs nights. It needs no base image, since the binary is static:
#
#   make dist
#   docker build -f examples/nightly/Dockerfile -t shakedown:0.1.0 dist
#   docker run --rm -v "$PWD:/work" --user "$(id -u)" shakedown:0.1.0 nightly --for 10m --out site
#
# With no engine in reach, a night skips its container cases and says so.
FROM scratch
ARG VERSION=0.1.0
ARG TARGETARCH
COPY shakedown_${VERSION}_linux_${TARGETARCH:-amd64} /shakedown
WORKDIR /work
USER 65532
ENTRYPOINT ["/shakedown"]
