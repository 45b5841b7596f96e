module.exports = { fastq: require('fastq') };
