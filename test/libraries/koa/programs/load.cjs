module.exports = { Koa: require('koa'), Router: require('@koa/router'), mount: require('koa-mount') };
