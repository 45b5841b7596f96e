// Queues and brokers, and the cloud client that has some.
import { readVariable } from '../../../runtime/environment.js';
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

const lambdaRow: LibraryInfo['builtIn'] = () => onDemand<typeof import('../../lambda/index.js')>().row();

// biome-ignore format: a library is one line.
export const QUEUES: Record<string, LibraryInfo> = {
  /** A span for adding jobs and one for processing each, such as `process emails`, in one trace */
  bullmq: { read: () => onDemand<typeof import('../bullmq/index.js')>().default, packages: { bullmq: ['5.0', '6.9.0'] } },

  /** A span for adding jobs and one for processing each, such as `process emails`, in one trace */
  bull: { read: () => onDemand<typeof import('../bullmq/bull.js')>().default, packages: { bull: ['4.0', '4.16.5'] } },

  /** A span for each invocation, in its event's trace, which is delivered before the answer leaves */
  'aws-lambda': { read: () => onDemand<typeof import('../../lambda/index.js')>().default, get builtIn() { return readVariable('AWS_LAMBDA_RUNTIME_API') ? lambdaRow : undefined; } },

  /** A span for each call, such as `SQS.SendMessage`; SQS and SNS messages carry the context */
  'aws-sdk': { read: () => onDemand<typeof import('../aws-sdk/index.js')>().default, packages: { '@aws-sdk/client-sqs': ['3.100', '3.1193.0'], '@smithy/core': null, '@smithy/smithy-client': null, '@aws-sdk/smithy-client': null } },

  /** A span for each message that is sent or handled, such as `send orders`, also through `amqp-connection-manager` 4 and 5 */
  amqplib: { read: () => onDemand<typeof import('../amqplib/index.js')>().default, packages: { amqplib: ['0.10.0', '2.4.4'], 'amqp-connection-manager': ['4.0', '5.0.1'] }, hasEsBuild: true },

  /** A span for each call that sends, and for each message or batch that is handled */
  kafkajs: { read: () => onDemand<typeof import('../kafkajs/index.js')>().default, packages: { kafkajs: ['2.0.0', '2.2.4'] } },
};
