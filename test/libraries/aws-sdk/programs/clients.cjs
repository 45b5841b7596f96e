// Clients that know only the loopback server and made-up credentials.
const { addressOf, SECRET } = require('./common.cjs');

const endpoint = `http://127.0.0.1:${addressOf('aws').port}`;

exports.clientsOf = ({ sqs, sns }, { secretAccessKey = 'made-up-secret', ...more } = {}) => {
  const credentials = { accessKeyId: 'MADEUP', secretAccessKey, sessionToken: SECRET };
  const options = { endpoint, region: 'eu-west-1', credentials, defaultsMode: 'legacy', ...more };
  const clients = { queues: new sqs.SQS(options), topics: new sns.SNS(options) };
  return { ...clients, close: () => Object.values(clients).map((client) => client.destroy()) };
};

exports.queue = (name) => ({ QueueUrl: `${endpoint}/123456789012/${name}` });
exports.topic = (name) => ({ TopicArn: `arn:aws:sns:eu-west-1:123456789012:${name}` });
exports.text = (StringValue) => ({ DataType: 'String', StringValue });
