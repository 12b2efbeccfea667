# From the repository's top folder:
#
#   docker build -f deploy/Dockerfile -t onefold .
#   docker build -f deploy/Dockerfile -t onefold-flow --target onefold-flow .

FROM golang:1.26-bookworm AS source
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .

FROM source AS build-onefold
ARG VERSION=devel
RUN --mount=type=cache,target=/root/.cache/go-build deploy/build "$VERSION" onefold /out
RUN mkdir -p /writable/tmp /writable/var/lib/onefold

FROM source AS build-onefold-flow
ARG VERSION=devel
RUN --mount=type=cache,target=/root/.cache/go-build deploy/build "$VERSION" onefold-flow /out

# DuckDB needs the C and C++ libraries of the system that it was linked on.
FROM debian:bookworm-slim AS onefold-flow
RUN install -d -o 65532 -g 65532 /var/lib/onefold
COPY --from=source /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build-onefold-flow /out/onefold-flow /usr/local/bin/
COPY --from=build-onefold-flow /out/THIRD-PARTY-LICENSES /usr/share/doc/onefold-flow/
USER 65532:65532
WORKDIR /var/lib/onefold
EXPOSE 8481
ENTRYPOINT ["onefold-flow"]

# The last stage is the default one. The program is static, and has its own time zones.
FROM scratch AS onefold
COPY --from=source /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build-onefold /out/onefold /usr/local/bin/
COPY --from=build-onefold /out/THIRD-PARTY-LICENSES /usr/share/doc/onefold/
COPY --from=build-onefold --chown=65532:65532 /writable/ /
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /var/lib/onefold
EXPOSE 8480
ENTRYPOINT ["onefold"]
