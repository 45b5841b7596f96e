module.exports = { ...require('graphql-yoga'), graphql: require('graphql') };
