// The AWS SDK 3. One `send` serves every service. Its class has lived in three packages, and an app may have several.
import type { Call, Library, Patch, Tools } from '../../library.js';
import { type Command, type Config, TracedSend } from './traced-send.js';

const IN_CORE = '@smithy/core/dist-cjs/submodules/client/index.js';
const IN_OWN_PACKAGE = [
  '@smithy/smithy-client/dist-cjs/index.js',
  '@aws-sdk/smithy-client/dist-cjs/index.js',
];

/** A package that only hands on the class of the next makes us wrap it twice. */
const STAND_IN = Symbol('stand-in');

function onSend({ config }: { config: Config }, args: unknown[], tools: Tools): Call | undefined {
  const command = args[0] as Command | undefined;
  if (typeof command?.resolveMiddleware !== 'function' || STAND_IN in command || tools.isElsewhere()) return;
  const send = new TracedSend(command, config, tools);
  args[0] = Object.create(command, {
    [STAND_IN]: { value: true },
    resolveMiddleware: { value: send.resolveMiddleware.bind(send), writable: true, configurable: true },
  });
  // The handler belongs to this call, and a client keeps none of a call that has options.
  if (config.cacheMiddleware && (args[1] === undefined || typeof args[1] === 'function'))
    args.splice(1, 2, {}, args[1] ?? args[2]);
  return undefined;
}

const SEND: Patch = { method: 'Client.prototype.send', showsRivals: true, onCall: onSend };

/** The class that has `send`, of which `value` is a subclass. */
function baseOf(value: unknown): unknown {
  if (typeof value !== 'function' || typeof value.prototype?.send !== 'function') return undefined;
  return baseOf(Object.getPrototypeOf(value)) ?? value;
}

export const awsSdk: Library = {
  patches: [
    {
      ...SEND,
      file: IN_CORE,
      esFile: '@smithy/core/dist-es/submodules/client/smithy-client/client.js',
      since: '3.24',
    },
    {
      ...SEND,
      file: IN_OWN_PACKAGE,
      esFile: ['@smithy/smithy-client/dist-es/client.js', '@aws-sdk/smithy-client/dist-es/client.js'],
    },
  ],
  fromModule(module) {
    const bases = [...new Set(Object.values(module).flatMap((value) => baseOf(value) ?? []))];
    const files = [IN_CORE, ...IN_OWN_PACKAGE];
    if (bases.length === 0 || bases.length > files.length)
      return 'an object with client classes such as SQSClient, of at most three releases';
    return { files: Object.fromEntries(bases.map((Client, index) => [files[index], { Client }])) };
  },
};
