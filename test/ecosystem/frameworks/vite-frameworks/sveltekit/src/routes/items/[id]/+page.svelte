<script>
const { data } = $props();
if (data.item.startsWith('item 13 ')) throw new TypeError('cannot be shown', { cause: new Error('unlucky') });
</script>

<p>{data.item}</p>
