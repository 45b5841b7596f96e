export { default as pLimit } from 'p-limit';
export { default as Queue } from 'yocto-queue';
