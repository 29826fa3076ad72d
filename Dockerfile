FROM python:3.14-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY . /source
# A failure to compile must stop the build, not give a slower image.
ENV VENUESIM_BUILD=compiled
RUN python -m venv /opt/venuesim \
    && /opt/venuesim/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.14-slim
RUN useradd --uid 10001 --user-group --create-home venuesim \
    && install --directory --owner venuesim --group venuesim /var/lib/venuesim
COPY --from=build /opt/venuesim /opt/venuesim
ENV PATH=/opt/venuesim/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /home/venuesim
VOLUME /var/lib/venuesim
EXPOSE 15001-15006 15008-15009 15011-15016 15018-15019 15024 15037-15038 15041-15046 15048-15049 15080 15090
# The start period allows for replaying a long day's journal.
HEALTHCHECK --interval=5s --timeout=5s --start-period=5m CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:15080'); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["venuesim"]
# Other containers can reach this address, so it needs accounts and a token, or --allow-unauthenticated.
CMD ["serve", "--host", "0.0.0.0", "--journal", "/var/lib/venuesim"]
