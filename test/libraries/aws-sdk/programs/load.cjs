module.exports = { sqs: require('@aws-sdk/client-sqs'), sns: require('@aws-sdk/client-sns') };
