# From the project's root:
#   docker build -f docker/Dockerfile -t hawkesweep .
#   docker run --rm -u "$(id -u):$(id -g)" -v "$PWD:/data" hawkesweep run 2d-exponential -o 2d.h5

FROM debian:bookworm-slim AS build
COPY scripts/setup scripts/packages.txt /src/scripts/
RUN /src/scripts/setup --with deb --packages-only
COPY . /src
RUN /src/docker/steps add-user
USER hawkesweep
RUN /src/docker/steps build

FROM debian:bookworm-slim
COPY --from=build /src/docker/steps /src/build/*.deb /opt/hawkesweep/
RUN /opt/hawkesweep/steps install && /opt/hawkesweep/steps add-user
USER hawkesweep
WORKDIR /data
ENTRYPOINT ["hawkesweep"]
CMD ["--help"]
