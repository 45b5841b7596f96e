export { default as fastq } from 'fastq';
