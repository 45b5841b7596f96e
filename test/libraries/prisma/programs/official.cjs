const { PrismaInstrumentation, registerInstrumentations } = require('@prisma/instrumentation');

registerInstrumentations({ instrumentations: [new PrismaInstrumentation()] });
