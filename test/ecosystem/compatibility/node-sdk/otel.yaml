file_format: "1.0"
resource:
  attributes:
    - name: service.name
      value: café
    - name: replicas
      value: 3
      type: int
  attributes_list: team=${TEAM:-none},service.name=listed
  detection/development:
    attributes:
      excluded: [process.command*]
    detectors:
      - host:
      - process:
attribute_limits:
  attribute_value_length_limit: 4
propagator:
  composite:
    - b3:
  composite_list: tracecontext
tracer_provider:
  limits:
    attribute_count_limit: 2
    event_count_limit: 1
    link_attribute_count_limit: 1
  sampler:
    parent_based:
      root:
        probability/development:
          ratio: 1.0
  processors:
    - batch:
        max_export_batch_size: 2
        exporter:
          otlp_http:
            endpoint: ${COLLECTOR}/file/traces
            encoding: json
            compression: gzip
            headers:
              - name: x-tenant
                value: from file
