// Starts AWS's own runtime client, as /var/runtime/index.mjs does on Lambda. Version 4 is Node 24's, and starts by itself.
if (process.version.startsWith('v24')) await import('aws-lambda-ric');
else await (await import('aws-lambda-ric-3')).run(process.env.LAMBDA_TASK_ROOT, process.env._HANDLER);
