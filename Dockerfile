FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /out/flowcharge ./cmd/flowcharge && mkdir /out/data

FROM scratch
# For webhooks over HTTPS. Time zones are in the binary.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/flowcharge /usr/local/bin/
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/data /tmp
USER 65532:65532
VOLUME /data
EXPOSE 3868 8080
ENTRYPOINT ["/usr/local/bin/flowcharge"]
CMD ["serve", "--config", "/etc/flowcharge/flowcharge.yaml", "--data", "/data", "--diameter", "tcp://0.0.0.0:3868", "--admin", "0.0.0.0:8080"]
