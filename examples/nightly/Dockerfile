# The image for kubernetes.yaml. With this folder as nightly/, at the root of your repository:
#
#   docker build -f nightly/Dockerfile -t shakedown-nightly:1 .
#   docker run --rm -v "$PWD:/work" --user "$(id -u)" shakedown-nightly:1 nightly /suite/suite.yaml --for 10m --out site
#
# With no engine in reach, a night skips its container cases and says so.
ARG GO_IMAGE=golang:1.26
FROM ${GO_IMAGE} AS build
# Pin a version here. For Go nodes of your own, name your package that calls cli.Main, such as ./cmd/mine.
ARG PROGRAM=github.com/shakedown-testbed/shakedown/cmd/shakedown@latest
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 GOBIN=/built go install "$PROGRAM" && mv /built/* /shakedown && chmod -R a+rX nightly

FROM scratch
COPY --from=build /shakedown /shakedown
COPY --from=build /src/nightly /suite
WORKDIR /work
USER 65532
ENTRYPOINT ["/shakedown"]
