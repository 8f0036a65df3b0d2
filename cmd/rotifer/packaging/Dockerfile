# From the repository's top folder: docker build -f cmd/rotifer/packaging/Dockerfile .
FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /rotifer ./cmd/rotifer

FROM alpine:3.22
RUN addgroup -S -g 10001 rotifer && adduser -S -H -u 10001 -G rotifer rotifer \
    && install -d -o rotifer -g rotifer -m 700 /data
COPY --from=build /rotifer /usr/local/bin/rotifer
USER 10001:10001
ENV ROTIFER_DATA=/data ROTIFER_LISTEN=:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --start-period=90s CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["rotifer"]
CMD ["demo"]
