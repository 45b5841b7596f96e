import type { Library } from '../suite/description.ts';

const SENT = ['SQS.SendMessage', '  POST'];
const REFUSED = ['SQS.SendMessage!', '  POST!'];

export default {
  package: '@aws-sdk/client-sqs',
  servers: ['aws'],
  env: {
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    // Older releases use url.parse().
    NODE_NO_WARNINGS: '1',
  },
  expected({ atLeast }) {
    return {
      trees: {
        promise: SENT,
        callback: [...SENT, 'in callback'],
        batch: ['SQS.SendMessageBatch', '  POST'],
        publish: ['SNS.Publish', '  POST'],
        'publish a batch': ['SNS.PublishBatch', '  POST'],
        receive: ['SQS.ReceiveMessage', '  POST'],
        'no message': ['SQS.PurgeQueue', '  POST'],
        retry: [...SENT, '  POST!'],
        refused: REFUSED,
        'refused, by callback': [...REFUSED, 'in callback'],
        'wrong signature': REFUSED,
        aborted: ['SQS.SendMessage!'],
        'one command twice': [...SENT, ...SENT],
        'cached middleware': [...SENT, ...SENT, 'in callback'],
      },
      quotesSecret: 'wrong signature',
      routes: { send: (tag) => ['SQS.SendMessage', tag] },
      whileDown: 'fail',
      disabling: { wrapped: ['send'], subscribed: [], underWay: ['SQS.SendMessage'] },
      ...(atLeast('3.1000') && {
        official: { scope: '@opentelemetry/instrumentation-aws-sdk', scenario: 'promise' },
      }),
    };
  },
} satisfies Library;
