FROM python:3.11-slim AS build
RUN python -m venv /opt/tocsin
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY workflows workflows
COPY channels channels
COPY orchestrator orchestrator
COPY tocsin_compat tocsin_compat
RUN /opt/tocsin/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home tocsin
COPY --from=build /opt/tocsin /opt/tocsin
ENV PATH=/opt/tocsin/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8000 8001
CMD ["tocsin", "serve", "--host", "0.0.0.0"]
