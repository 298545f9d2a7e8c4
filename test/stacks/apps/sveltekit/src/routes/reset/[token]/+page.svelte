<h1>Reset</h1>
