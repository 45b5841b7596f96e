import { requireBuiltin } from '#require';

interface Builtins {
  'node:async_hooks': typeof import('node:async_hooks');
  'node:diagnostics_channel': typeof import('node:diagnostics_channel');
  'node:inspector': typeof import('node:inspector');
  'node:module': typeof import('node:module');
  'node:net': typeof import('node:net');
  'node:os': typeof import('node:os');
  'node:path': typeof import('node:path');
  'node:fs': typeof import('node:fs');
  'node:http': typeof import('node:http');
  'node:http2': typeof import('node:http2');
  'node:https': typeof import('node:https');
  'node:timers': typeof import('node:timers');
  'node:tls': typeof import('node:tls');
  'node:tty': typeof import('node:tty');
  'node:v8': typeof import('node:v8');
  'node:url': typeof import('node:url');
  'node:util': typeof import('node:util');
  'node:worker_threads': typeof import('node:worker_threads');
  'node:zlib': typeof import('node:zlib');
}

/** Loads a built-in on first use, and synchronously: an `import` of these would dominate start-up. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return (process.getBuiltinModule?.(name) ?? requireBuiltin(name)) as Builtins[Name];
}
