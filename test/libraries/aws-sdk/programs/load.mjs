export * as sns from '@aws-sdk/client-sns';
export * as sqs from '@aws-sdk/client-sqs';
