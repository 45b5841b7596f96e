# A Collector that takes gRPC over mutual TLS, ends each connection after 200 ms, and passes spans on at once.
receivers:
  otlp:
    protocols:
      grpc:
        endpoint: 127.0.0.1:${env:PORT}
        keepalive:
          server_parameters:
            max_connection_age: 200ms
        tls:
          cert_file: ${env:CERTIFICATES}/server.pem
          key_file: ${env:CERTIFICATES}/server.key
          client_ca_file: ${env:CERTIFICATES}/ca.pem
exporters:
  otlp:
    endpoint: ${env:NEXT_URL}
    tls:
      insecure: true
    sending_queue:
      enabled: false
    retry_on_failure:
      enabled: false
service:
  pipelines:
    traces:
      receivers: [otlp]
      exporters: [otlp]
