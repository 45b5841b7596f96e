require('tracehost/register');
const { instrument } = require('tracehost/instrument');
const { ask, clientOf } = require('./client.cjs');
const { inTrace } = require('./common.cjs');

instrument({ ignoreOutgoing: (url) => url.pathname === '/v1/embeddings' });
const client = clientOf(require('./load.cjs'));
inTrace('both', () =>
  Promise.all([
    client.chat.completions.create(ask('small')),
    client.embeddings.create({ model: 'small', input: 'a' }),
  ]),
).then((answers) => console.log(answers.length));
