# After `make deb`:  docker build -t gtp5gx-tools:0.1.0 -f THIS_FILE FOLDER_OF_THE_PACKAGES
FROM debian:bookworm-slim
COPY gtp5gx-tools_*.deb /packages/
RUN apt-get update && \
    apt-get install -y --no-install-recommends systemd-standalone-sysusers /packages/*.deb && \
    rm -rf /packages /etc/gtpagent/*.token /var/lib/apt/lists/*
ENTRYPOINT ["gtpagent"]
