// The part of the specification's configuration model that we follow. The official package has checked a file against
// the schema, in which an empty value is `null`.

type Optional<T> = { [Key in keyof T]?: T[Key] | null };

export interface NamedValue<T> {
  name: string;
  value: T | null;
}

export type OtlpModel = Optional<{
  endpoint: string;
  encoding: 'protobuf' | 'json';
  compression: string;
  timeout: number;
  headers: NamedValue<string>[];
  headers_list: string;
  tls: Optional<{ ca_file: string; cert_file: string; key_file: string; insecure: boolean }>;
}>;

export type ProcessorModel = { exporter: Record<string, OtlpModel | null> } & Optional<{
  schedule_delay: number;
  export_timeout: number;
  max_queue_size: number;
  max_export_batch_size: number;
}>;

/** One member, named for the kind of sampler: its `ratio`, or the samplers that it delegates to. */
export type SamplerModel = Record<string, Record<string, unknown> | null>;

export type ResourceModel = Optional<{
  attributes: NamedValue<unknown>[];
  attributes_list: string;
  schema_url: string;
  'detection/development': Optional<{
    attributes: Optional<{ included: string[]; excluded: string[] }>;
    detectors: Record<string, unknown>[];
  }>;
}>;

export type Limits = Record<string, number | null>;

export type ConfigModel = Optional<{
  disabled: boolean;
  log_level: string;
  attribute_limits: Limits;
  resource: ResourceModel;
  propagator: Optional<{ composite: Record<string, unknown>[]; composite_list: string }>;
  tracer_provider: Optional<{
    processors: Record<string, ProcessorModel>[];
    limits: Limits;
    sampler: SamplerModel;
    id_generator: Record<string, unknown>;
  }>;
}>;
