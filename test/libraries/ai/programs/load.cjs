module.exports = { ai: require('ai'), provider: require('@ai-sdk/openai') };
