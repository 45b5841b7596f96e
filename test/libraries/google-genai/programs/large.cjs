module.exports = (library) => {
  const { models } = require('./scenarios.cjs').connect(library).client;
  return {
    operations: {
      prompt: (contents) => models.generateContent({ model: 'small', contents }),
      error: (contents) => models.generateContent({ model: 'refusing', contents }),
    },
  };
};
