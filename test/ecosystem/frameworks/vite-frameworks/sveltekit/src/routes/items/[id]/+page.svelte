<script>
// biome-ignore lint/correctness/noUnusedVariables: the template uses it.
const { data } = $props();
</script>

<p>{data.item}</p>
