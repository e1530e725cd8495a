FROM python:3.11.14-slim-bookworm AS build
RUN python -m venv /opt/tocsin
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY workflows workflows
COPY channels channels
COPY orchestrator orchestrator
COPY tocsin_compat tocsin_compat
RUN /opt/tocsin/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.14-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home tocsin
COPY --from=build /opt/tocsin /opt/tocsin
COPY LICENSE /usr/share/doc/tocsin/LICENSE
ENV PATH=/opt/tocsin/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8000 8001
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
CMD ["tocsin", "serve", "--host", "0.0.0.0"]
