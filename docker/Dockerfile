# The foodweb command. From the top of the checkout:
#
#   docker build --file docker/Dockerfile --tag foodweb .
#   docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/files" foodweb demo

# The full image has the compiler that a dependency without a wheel needs.
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY graph_schema graph_schema
COPY importers importers
COPY workbench workbench
RUN python -m venv /opt/foodweb && /opt/foodweb/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/foodweb /opt/foodweb
# Any user can then keep compiled kernels and font lists.
ENV PATH=/opt/foodweb/bin:$PATH HOME=/tmp
RUN install --directory --owner 1000 --group 1000 /files
USER 1000:1000
WORKDIR /files
ENTRYPOINT ["foodweb"]
CMD ["--help"]
