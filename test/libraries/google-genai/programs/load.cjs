module.exports = require('@google/genai');
