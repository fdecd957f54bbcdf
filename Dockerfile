FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/olai && /opt/olai/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/olai /opt/olai
RUN useradd --uid 10001 --create-home olai && install -d -o olai -m 700 /data
ENV PATH=/opt/olai/bin:$PATH OLAI_DATA_DIR=/data
USER 10001
EXPOSE 8470
ENTRYPOINT ["olai"]
CMD ["serve", "--host", "0.0.0.0"]
