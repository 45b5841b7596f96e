const { mark } = require('./common.cjs');
const { loggerOn } = require('./scenarios.cjs');

module.exports = (library) => {
  const logger = loggerOn(library, () => mark('written'));
  return {
    operations: { message: (text) => logger.info(text), error: (text) => logger.error(new Error(text)) },
  };
};
