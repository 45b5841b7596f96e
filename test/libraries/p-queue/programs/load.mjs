import exported from 'p-queue';

// Version 6 is CommonJS.
export const PQueue = exported.default ?? exported;
