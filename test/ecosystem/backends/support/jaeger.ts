import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { scratch, startCommand } from '../../../support/child.ts';
import { decodeRequest, spansOf } from '../../../support/decode.mjs';
import { freePorts } from '../../../support/server-process.mjs';
import { programPath } from './programs.mjs';
import { listenersOf } from './sockets.ts';

export const configPath = (name) => fileURLToPath(new URL(`../config/${name}.yaml`, import.meta.url));

/**
 * Runs Jaeger's program, which is a Collector, on the merged `configFiles` with its own telemetry off.
 * Resolves once it is ready. It is killed when the test ends.
 */
export async function startCollectorProcess(configFiles, env) {
  const args = [...configFiles, configPath('no-telemetry')].map((file) => `--config=file:${file}`);
  const { child, done } = startCommand(programPath('jaeger'), args, { env });
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    await done;
  };
  // Waits for the end, so that the data folder is not removed under a running process.
  onTestFinished(() => stop('SIGKILL'));
  // Its log, unlike an open port, proves that the listener is this process.
  await new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', function watch(chunk) {
      log += chunk;
      if (!log.includes('Everything is ready')) return;
      child.stderr.off('data', watch);
      resolve();
    });
    done.then(() => reject(new Error(`Jaeger ended before it was ready:\n${log}`)), reject);
  });
  return { pid: child.pid, stop };
}

/**
 * Jaeger on loopback until the test ends. A restart keeps its ports, and with `storage: 'badger'` its spans.
 * `overlays` names further files in `config/`.
 */
export async function startJaeger({ storage = 'memory', overlays = [] } = {}) {
  const [otlpHttp, otlpGrpc, queryHttp, queryGrpc] = await freePorts(4);
  const configFiles = ['jaeger', ...(storage === 'badger' ? ['badger'] : []), ...overlays].map(configPath);
  const env = {
    OTLP_HTTP_PORT: otlpHttp,
    OTLP_GRPC_PORT: otlpGrpc,
    QUERY_HTTP_PORT: queryHttp,
    QUERY_GRPC_PORT: queryGrpc,
    STORAGE: storage,
    DATA_FOLDER: scratch(),
  };
  let running;
  const jaeger = {
    ports: { otlpHttp, otlpGrpc, queryHttp, queryGrpc },
    origin: `http://127.0.0.1:${otlpHttp}`,
    url: `http://127.0.0.1:${otlpHttp}/v1/traces`,
    urlFor: (protocol) => (protocol === 'grpc' ? `http://127.0.0.1:${otlpGrpc}` : jaeger.url),
    async start() {
      running = await startCollectorProcess(configFiles, env);
      expect(listenersOf(running.pid), 'all that Jaeger listens on').toEqual(
        Object.values(jaeger.ports)
          .map((port) => `tcp 127.0.0.1:${port}`)
          .sort(),
      );
    },
    stop: (signal = undefined) => running.stop(signal),
    async restart(signal = undefined) {
      await jaeger.stop(signal);
      await jaeger.start();
    },
    /** The trace's spans as stored, duplicates included, in the form of `spansOf`. None for an unknown id. */
    async readTrace(traceId) {
      const response = await fetch(`http://127.0.0.1:${queryHttp}/api/v3/traces/${traceId}?raw_traces=true`, {
        headers: { connection: 'close' },
      });
      const body = await response.text();
      if (response.status === 404) return [];
      if (!response.ok) throw new Error(`Jaeger's query API answered ${response.status}: ${body}`);
      return spansOf(decodeRequest(body, true).result);
    },
  };
  await jaeger.start();
  return jaeger;
}
