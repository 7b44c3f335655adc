# One image for every service: `zorgbus serve NAME` chooses which.
FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.lock requirements-dev.lock ./
RUN python -m venv --without-pip /opt/zorgbus \
    && pip --python /opt/zorgbus/bin/python install --no-deps --requirement requirements.lock \
    && pip install --constraint requirements-dev.lock hatchling
COPY pyproject.toml README.md ./
COPY libs libs
COPY services services
RUN pip wheel --no-deps --no-build-isolation --wheel-dir dist . \
    && pip --python /opt/zorgbus/bin/python install --no-deps dist/*.whl

FROM python:3.11-slim-bookworm
# A volume mounted at /data starts out with this owner. Only the sandbox uses it.
RUN useradd --uid 10001 --user-group --no-create-home --no-log-init zorgbus \
    && install --directory --owner zorgbus --group zorgbus /data
COPY --from=build /opt/zorgbus /opt/zorgbus
ENV PATH=/opt/zorgbus/bin:$PATH PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1 ZORGBUS_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8000
# A service writes only to /tmp. On a read-only file system, mount a volume there.
ENTRYPOINT ["zorgbus"]
CMD ["--help"]
