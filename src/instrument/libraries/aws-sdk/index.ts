// The AWS SDK 3. One `send` serves every service. Its class has lived in three packages, and an app may have several.
import { defineLibrary, type Library } from '../../../instrument.js';
import { send } from './traced-send.js';

const HOMES = [
  ['@smithy/core', '3.24', 'dist-{cjs/submodules/client/index,es/submodules/client/smithy-client/client}.js'],
  ['@smithy/smithy-client', '0', 'dist-{cjs/index,es/client}.js'],
  ['@aws-sdk/smithy-client', '0', 'dist-{cjs/index,es/client}.js'],
] as const;

/** The class that has `send`, of which `value` is a subclass. */
function baseOf(value: unknown): unknown {
  if (typeof value !== 'function' || typeof value.prototype?.send !== 'function') return undefined;
  return baseOf(Object.getPrototypeOf(value)) ?? value;
}

export default HOMES.map(
  ([name, since, file], index): Library =>
    defineLibrary({
      package: name,
      versions: { since },
      files: { [file]: { 'Client.prototype.send': send } },
      // It is given clients, as in `{ SQSClient }`, and each description takes those of one release.
      fromModule(module: object) {
        const bases = [...new Set(Object.values(module).flatMap((value) => baseOf(value) ?? []))];
        const Client = bases.length > HOMES.length ? undefined : bases[index];
        return Client === undefined ? undefined : { [file]: { Client } };
      },
    }),
);
