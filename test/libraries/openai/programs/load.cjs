module.exports = { OpenAI: require('openai').default };
