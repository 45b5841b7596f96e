receivers:
  otlp:
    protocols:
      http:
        max_request_body_size: 1048576
      grpc:
        max_recv_msg_size_mib: 1
