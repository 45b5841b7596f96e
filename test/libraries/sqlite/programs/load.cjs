const { atLeast } = require('./common.cjs');
const Database = require('better-sqlite3');

exports.openDatabase = (file) => new Database(file, atLeast('13') ? {} : { nativeBinding: 'addon.node' });
