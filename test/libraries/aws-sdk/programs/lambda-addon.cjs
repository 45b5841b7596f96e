// Stands in for the native part of AWS's runtime client, which needs a compiler and Node's headers. Like that, it blocks
// the process while it posts an answer.
const { execFileSync } = require('node:child_process');
const Module = require('node:module');

const POST = 'fetch(process.argv[1], { method: "POST", body: process.argv[2] }).then(() => process.exit())';

const post = (kind) => (id, body) => {
  const url = `http://${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation/${id}/${kind}`;
  execFileSync(process.execPath, ['-e', POST, url, body], { env: {} });
};

const load = Module._load;
Module._load = (name, ...others) =>
  name === './rapid-client.node' ? { done: post('response'), error: post('error') } : load(name, ...others);
