# Any glibc image with libstdc++, Python 3.11 or later and its venv module will do: --build-arg BASE=...
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /src
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY services services
# Behind a package mirror, add --secret id=pip.conf,src=FILE. It is left in no layer.
RUN --mount=type=secret,id=pip.conf,target=/etc/pip.conf \
    python3 -m venv /opt/dtc-ingest \
    && /opt/dtc-ingest/bin/pip install --quiet --only-binary :all: --constraint constraints.txt . \
    && /opt/dtc-ingest/bin/pip uninstall --quiet --yes pip setuptools

FROM ${BASE}
LABEL org.opencontainers.image.title="dtc-ingest" org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /opt/dtc-ingest /opt/dtc-ingest
ENV PATH=/opt/dtc-ingest/bin:/usr/local/bin:/usr/bin:/bin \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1 \
    DTC_INGEST_HTTP_HOST=0.0.0.0
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
# A base that lacks a library fails here, not in production.
RUN dtc-ingest sample CMOADJ | dtc-ingest decode - > /dev/null
EXPOSE 9464
STOPSIGNAL SIGTERM
ENTRYPOINT ["dtc-ingest"]
CMD ["serve"]
