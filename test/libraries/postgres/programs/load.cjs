const exported = require('postgres');

// Version 3 exports the function itself.
module.exports = { postgres: exported.default ?? exported };
