# Build it from the repository's root: docker build -f examples/code-review/Dockerfile -t code-review .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --locked --release -p code-review

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home reviewer
COPY --from=build /source/target/release/code-review /usr/local/bin/
USER reviewer
EXPOSE 8000
ENTRYPOINT ["code-review", "--log-json"]
CMD ["serve", "--listen", "0.0.0.0:8000"]
