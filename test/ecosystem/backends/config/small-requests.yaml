receivers:
  otlp:
    protocols:
      http:
        max_request_body_size: 1048576
