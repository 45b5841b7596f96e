module.exports = { graphql: require('graphql') };
