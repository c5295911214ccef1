FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY migrations migrations
COPY service service
RUN python -m venv /opt/maintopt \
    && /opt/maintopt/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home maintopt \
    && install --directory --owner maintopt /data
COPY --from=build /opt/maintopt /opt/maintopt
ENV PATH=/opt/maintopt/bin:$PATH
# For one container on its own. docker-compose.yml points it at PostgreSQL.
ENV MAINTOPT_DATABASE_URL=sqlite:////data/maintopt.db
USER 10001
EXPOSE 8000
ENTRYPOINT ["maintopt"]
CMD ["serve", "--host", "0.0.0.0"]
