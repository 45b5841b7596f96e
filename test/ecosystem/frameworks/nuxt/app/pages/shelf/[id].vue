<script setup>
const { id } = useRoute().params;
if (id === 'broken') throw new RangeError('out of stock');
// biome-ignore lint/correctness/noUnusedVariables: the template uses it.
const { data } = await useFetch(`/items/${id}`);
</script>

<template>
  <p>{{ data }}</p>
</template>
