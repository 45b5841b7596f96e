import { expect, test } from 'vitest';
import { app } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { startJaeger } from './support/jaeger.ts';

test("exporting to Jaeger's OTLP gRPC port warns that it looks like gRPC", async () => {
  const jaeger = await startJaeger();
  const { code, stderr } = await run(app(`http://127.0.0.1:${jaeger.ports.otlpGrpc}/v1/traces`, 'end();'));
  expect(stderr).toMatch(/looks like gRPC/);
  expect(code).toBe(0);
});

test("gRPC to Jaeger's OTLP HTTP port warns that it does not speak gRPC", async () => {
  const jaeger = await startJaeger();
  const { code, stderr } = await run(app(jaeger.origin, 'end();', { exporter: "protocol: 'grpc'" }));
  expect([code, stderr]).toEqual([0, expect.stringMatching(/usually on 4317|check the host and the port/)]);
});
