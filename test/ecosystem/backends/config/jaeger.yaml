# No batch processor and no queue, so a 200 means that the spans are stored and can be read back at once.
receivers:
  otlp:
    protocols:
      http:
        endpoint: 127.0.0.1:${env:OTLP_HTTP_PORT}
      grpc:
        endpoint: 127.0.0.1:${env:OTLP_GRPC_PORT}
exporters:
  jaeger_storage_exporter:
    trace_storage: ${env:STORAGE}
extensions:
  jaeger_storage:
    backends:
      # Keeps spans as OTLP has them, whereas badger turns arrays and objects into text.
      memory:
        memory:
          max_traces: 100000
  jaeger_query:
    enable_tracing: false
    storage:
      traces: ${env:STORAGE}
    http:
      endpoint: 127.0.0.1:${env:QUERY_HTTP_PORT}
    grpc:
      endpoint: 127.0.0.1:${env:QUERY_GRPC_PORT}
service:
  extensions: [jaeger_storage, jaeger_query]
  pipelines:
    traces:
      receivers: [otlp]
      exporters: [jaeger_storage_exporter]
