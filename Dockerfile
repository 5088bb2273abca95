# Any Debian-like image with Python 3.11 or later and its venv module will do. For a build that can be
# repeated exactly, name it by digest.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
# For a site with a package mirror of its own.
ARG PIP_INDEX_URL
ENV PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY constraints.txt pyproject.toml README.md ./
COPY service service
COPY deploy/healthcheck.py deploy/make-wheels.sh deploy/
RUN sh deploy/make-wheels.sh /wheels \
    && python3 -m venv /opt/pumplife \
    && /opt/pumplife/bin/pip install --no-index --find-links /wheels --requirement /wheels/requirements.txt \
    && /opt/pumplife/bin/pip uninstall --yes pip setuptools \
    && install --mode 644 deploy/healthcheck.py /opt/pumplife

FROM ${BASE}
LABEL org.opencontainers.image.title="pumplife" \
      org.opencontainers.image.description="An odometer for pump bearings"
# Python's own images have no bytecode for the standard library, so every command would compile it anew.
RUN python3 -m compileall -q -x '/(site-packages|tests?|idlelib|lib2to3)/' \
    "$(python3 -c 'import sysconfig; print(sysconfig.get_path("stdlib"))')"
COPY --from=build /opt/pumplife /opt/pumplife
# A new volume takes its owner from this directory. Nothing else in the image is ours to write.
RUN groupadd --gid 10001 pumplife \
    && useradd --uid 10001 --gid 10001 --no-create-home --home-dir /var/lib/pumplife --shell /usr/sbin/nologin pumplife \
    && install --directory --owner 10001 --group 10001 --mode 750 /var/lib/pumplife \
    && install --directory /etc/pumplife
ENV PATH=/opt/pumplife/bin:$PATH \
    PUMPLIFE_CONFIG=/etc/pumplife/plant.yaml \
    PUMPLIFE_HEALTH_URL=http://127.0.0.1:9610/healthz \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/pumplife
VOLUME /var/lib/pumplife
EXPOSE 9610
# The start period allows for the check of a large ledger, which comes before the port is opened.
HEALTHCHECK --interval=30s --timeout=15s --start-period=10m --retries=3 \
    CMD ["python3", "-I", "/opt/pumplife/healthcheck.py"]
ENTRYPOINT ["pumplife"]
CMD ["run"]
