import type { Meter } from '@opentelemetry/api';
import { byOutcome, nextComponent, observe } from '../../diagnostics/self-metrics.js';
import type { ExportQueue, QueueSettings } from './export-queue.js';

export function observeQueue(meter: Meter, queue: ExportQueue, settings: QueueSettings): void {
  const component = nextComponent(settings.delayMillis ? 'batching_span_processor' : 'simple_span_processor');
  observe(meter, 'total', 'processor.span.processed', () => {
    const { exported, droppedBy } = queue.stats();
    return byOutcome(exported, droppedBy, component);
  });
  observe(meter, 'level', 'processor.span.queue.size', () => [[queue.waiting, component]]);
  if (settings.maxQueueSize < Infinity)
    observe(meter, 'level', 'processor.span.queue.capacity', () => [[settings.maxQueueSize, component]]);
}
