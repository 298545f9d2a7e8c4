<script>
  const { data } = $props();
</script>

<h1>{data.title}</h1>
