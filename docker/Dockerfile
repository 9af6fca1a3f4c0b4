# From the project's root: docker build -f docker/Dockerfile -t cellcap .
ARG BASE=python:3.12-slim

FROM ${BASE} AS build
COPY pyproject.toml README.md /source/
COPY cellcap /source/cellcap
COPY conf /source/conf
RUN python3 -m venv /opt/cellcap && /opt/cellcap/bin/pip install --no-cache-dir "/source[sites]"

FROM ${BASE}
COPY --from=build /opt/cellcap /opt/cellcap
RUN mkdir /data && chown 1000:1000 /data
ENV PATH=/opt/cellcap/bin:$PATH
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["cellcap"]
CMD ["--help"]
